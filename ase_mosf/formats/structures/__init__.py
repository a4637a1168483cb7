"""The one reader of structures: a file gives entries, and an entry gives atoms."""
