"""Users' files to typed rows, or to reasons for refusal."""
