"""One module for each section of docs/accuracy.md, with a function run(study)."""
