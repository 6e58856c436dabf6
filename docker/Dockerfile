# Build from the repository's root: docker build -f docker/Dockerfile -t faultweb .
FROM python:3.11-slim

ENV PYTHONUNBUFFERED=1 PIP_NO_CACHE_DIR=1 FAULTWEB_DATA_DIR=/data

COPY requirements.txt /source/
RUN pip install -r /source/requirements.txt

COPY pyproject.toml /source/
COPY locator /source/locator
COPY faultweb /source/faultweb
COPY templates /source/templates
COPY static /source/static
COPY examples /source/examples
RUN pip install /source && rm -r /source \
    && useradd --uid 10001 --no-create-home --home-dir /data faultweb \
    && install -d -o faultweb -g faultweb /data

USER 10001
WORKDIR /data
VOLUME /data
EXPOSE 8000
ENTRYPOINT ["faultweb"]
CMD ["serve", "--host", "0.0.0.0"]
