"""Work that takes more than one geometry: minima, saddle points and Raman intensities."""
