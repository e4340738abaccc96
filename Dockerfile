FROM python:3.12-slim AS build
WORKDIR /src
COPY pyproject.toml constraints.txt README.md ./
COPY schemas schemas
COPY service service
RUN python -m venv /opt/bchp && /opt/bchp/bin/pip install --no-cache-dir -c constraints.txt ".[postgres]"

FROM python:3.12-slim
COPY --from=build /opt/bchp /opt/bchp
ENV PATH=/opt/bchp/bin:$PATH PYTHONUNBUFFERED=1
# On this address it starts only with BCHP_API_KEYS or BCHP_ALLOW_NO_KEYS.
ENV BCHP_HOST=0.0.0.0
# Without BCHP_DATABASE_URL the sites are kept here. Mount a named volume, or they go with it.
RUN install -d -o 10001 -g 10001 -m 700 /data
ENV BCHP_DATA_DIR=/data
VOLUME /data
# A number, so that an orchestrator can verify that it is not root.
USER 10001:10001
EXPOSE 8000
# http.client, since the image has no curl and urllib would follow a site's proxy settings.
# A certificate is not verified, since it does not name 127.0.0.1.
HEALTHCHECK --interval=30s --timeout=5s --start-period=30s \
  CMD ["python", "-c", "import http.client as h, os, ssl; at = '127.0.0.1', int(os.getenv('BCHP_PORT', 8000)); c = h.HTTPSConnection(*at, context=ssl._create_unverified_context()) if os.getenv('BCHP_TLS_CERT_FILE') else h.HTTPConnection(*at); c.request('GET', '/healthz'); raise SystemExit(c.getresponse().status != 200)"]
CMD ["bchp", "serve"]
