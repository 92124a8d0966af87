"""Reports: self-contained HTML pages for a plan, a comparison and a sweep."""
