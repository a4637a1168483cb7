"""Files of structures: a file gives entries, each of which holds one molecule as it is written."""
