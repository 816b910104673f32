"""Filter banks with real taps: polyphase matrices, metrics and named banks."""
