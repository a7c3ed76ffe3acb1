"""One folder for each job: its work, its own files, its report and its template."""
