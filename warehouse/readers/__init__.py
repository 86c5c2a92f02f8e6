"""From a file as people receive it to rows, whatever the rows mean."""
