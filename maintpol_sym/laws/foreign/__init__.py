"""The laws of other libraries, which are recognised by their classes and never imported."""
