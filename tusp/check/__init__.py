"""The plan checker and proofs of impossibility. They share no code with the searches."""
