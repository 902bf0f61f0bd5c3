FROM python:3.11-slim-bookworm

COPY . /opt/drdp
RUN pip install --no-cache-dir uv \
    && uv pip install --system --no-cache --compile-bytecode -c /opt/drdp/constraints.txt '/opt/drdp[cluster,mysql,postgres,s3,sftp]' \
    && useradd --uid 50000 --create-home airflow \
    && install -d -m 1777 /airflow /workspace

# The services run as the owner of the workspace, who may have no home here.
ENV AIRFLOW_HOME=/airflow DRDP_HOME=/workspace HOME=/airflow USER=airflow NUMBA_CACHE_DIR=/airflow/compiled
USER airflow
WORKDIR /workspace
