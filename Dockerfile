FROM python:3.11-slim-bookworm

# Without g++, PyTensor (under PyMC) warns and falls back on slower Python code.
RUN apt-get update \
    && apt-get install -y --no-install-recommends g++ \
    && rm -rf /var/lib/apt/lists/*

WORKDIR /src
COPY pyproject.toml constraints.txt README.md ./
COPY backend backend
COPY frontend frontend
COPY alembic alembic
COPY examples/study examples/study
RUN pip install --no-cache-dir --constraint constraints.txt ".[dask]"

# The home folder holds the compiled models, and the SQLite file when no database URL is given.
RUN useradd --create-home --uid 10001 dosestep
USER dosestep
WORKDIR /home/dosestep
ENV PYTHONUNBUFFERED=1

EXPOSE 8000
HEALTHCHECK --interval=10s --timeout=5s --start-period=30s \
    CMD ["python", "-c", "import urllib.request as r; r.build_opener(r.ProxyHandler({})).open('http://127.0.0.1:8000/ready', timeout=4)"]
CMD ["dosestep", "serve", "--host", "0.0.0.0", "--port", "8000"]
