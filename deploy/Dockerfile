# From the top of the checkout: docker build -f deploy/Dockerfile -t rebatch .

FROM python:3.11-slim-bookworm AS build
WORKDIR /src
COPY pyproject.toml constraints.txt README.md ./
COPY schemas schemas
COPY engine engine
COPY daemon daemon
COPY sim sim
COPY cli cli
RUN python -m venv /opt/rebatch \
 && /opt/rebatch/bin/pip install --no-cache-dir --disable-pip-version-check -c constraints.txt .

FROM python:3.11-slim-bookworm
COPY --from=build /opt/rebatch /opt/rebatch
# Kernels compiled for a generic processor run on any host of the image's architecture.
ENV PATH=/opt/rebatch/bin:$PATH \
    NUMBA_CACHE_DIR=/var/cache/rebatch \
    NUMBA_CPU_NAME=generic \
    REBATCH_HTTP=0.0.0.0:8080
RUN install -d -o 10001 -g 10001 /var/cache/rebatch
USER 10001:10001
RUN rebatch compile

EXPOSE 8080
HEALTHCHECK --interval=15s --timeout=5s --start-period=30s \
    CMD ["python", "-c", "import urllib.request as web; web.build_opener(web.ProxyHandler({})).open('http://127.0.0.1:8080/healthz')"]
ENTRYPOINT ["rebatch"]
CMD ["serve"]
