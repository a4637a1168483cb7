"""What everything else stands on: arrays, errors, elements, the molecule and its basis."""
