"""The paper's closed form, lemma by lemma, and the Monte Carlo that checks it."""
