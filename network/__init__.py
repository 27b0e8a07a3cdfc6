"""The grid and its data: the case model, readers, importers and topology."""
