"""The daily models. Each is one file, named after the model, where the registry finds it."""
