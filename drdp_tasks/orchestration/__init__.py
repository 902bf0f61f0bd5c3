"""Airflow: what the DAGs share, and a private Airflow for one workspace."""
