"""What the pages and the report read: a copy of the results, and questions put to it."""
