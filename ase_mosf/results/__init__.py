"""What users get back: excited states and tensors, with their units."""
