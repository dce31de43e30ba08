"""Reading the files that logic analysers, oscilloscopes and loggers write."""
