from docs.drawing import FOLDER, diagrams

if __name__ == "__main__":
    for file, content in diagrams().items():
        (FOLDER / file).write_text(content, encoding="utf-8")
