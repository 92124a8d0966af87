"""From what a reader read to a valid problem, with every warning and refusal."""
