"""The Markov chain that weighs every reading of every log."""
