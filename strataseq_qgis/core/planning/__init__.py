"""Where to drill next: the holes that lower most the doubt about a target, and what they buy."""
