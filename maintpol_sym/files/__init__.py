"""Users' files: reading them as people keep them, and writing them without risk of loss."""
