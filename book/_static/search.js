// Sphinx fetches each hit's page for an excerpt, which browsers forbid for files on disk.
if (location.protocol === "file:") DOCUMENTATION_OPTIONS.SHOW_SEARCH_SUMMARY = false;
