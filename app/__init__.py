"""The command line, the Streamlit pages and the report."""
