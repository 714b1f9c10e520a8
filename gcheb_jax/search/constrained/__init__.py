"""Loss, flatness and delay: requirements in, filter out."""
