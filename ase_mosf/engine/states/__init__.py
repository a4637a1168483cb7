"""One state beyond the SCF, with its forces: a CIS root, or one of a small complete CI."""
