"""The decks, runs and reports of the classic programs: MOS-F, NDOL and MOPAC."""
