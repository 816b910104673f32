"""Files of lifting steps, or of a block's equations."""
