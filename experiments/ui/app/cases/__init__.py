"""Opening, uploading and editing cases. Only `upload_box` and `editor`, and their parts, need Solara."""
