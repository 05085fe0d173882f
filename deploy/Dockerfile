# From the project's root: docker build -f deploy/Dockerfile -t cmvalid .

# This image has the C compiler that the compiled walk needs.
FROM python:3.11-bookworm AS build
COPY . /src
RUN python3 -m venv /opt/cmvalid
RUN /opt/cmvalid/bin/pip install --no-cache-dir '/src[http]'
RUN /opt/cmvalid/bin/cmvalid --version | grep "(compiled walk in use"

FROM python:3.11-slim-bookworm
COPY --from=build /opt/cmvalid /opt/cmvalid
ENV PATH=/opt/cmvalid/bin:$PATH
ENV CMVALID_SERVER_LISTEN=0.0.0.0:50051
ENV CMVALID_SERVER_HTTP_LISTEN=0.0.0.0:8080
ENV CMVALID_SERVER_HEALTH_LISTEN=0.0.0.0:50052
ENV CMVALID_SERVER_METRICS_LISTEN=0.0.0.0:9464
USER 65532:65532
EXPOSE 50051 50052 8080 9464
HEALTHCHECK CMD ["/opt/cmvalid/bin/python", "-m", "cmvalid_server.service.probe", "127.0.0.1:50052"]
ENTRYPOINT ["/opt/cmvalid/bin/cmvalid-server"]
