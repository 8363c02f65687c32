"""The HTML report, JUnit XML, Markdown summaries and images, all rendered from a run's result alone."""
