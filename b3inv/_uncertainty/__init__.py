"""What the data can be trusted to say: the credible set, and a sampler to check it by."""
