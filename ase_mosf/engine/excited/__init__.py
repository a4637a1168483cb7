"""Excited states: active spaces, CIS, the RPA, CAS-CI, and the gradients of their roots."""
