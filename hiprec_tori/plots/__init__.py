"""Pictures of results: the module named after a result's kind defines ``draw``."""
