FROM python:3.11-slim-bookworm AS build
WORKDIR /source
COPY requirements.txt .
RUN python3 -m venv /opt/mutualis \
    && /opt/mutualis/bin/pip install --no-cache-dir -r requirements.txt
COPY pyproject.toml README.md ./
COPY app app
COPY examples examples
COPY pricing pricing
COPY schemas schemas
RUN /opt/mutualis/bin/pip install --no-cache-dir --no-deps . \
    && /opt/mutualis/bin/pip uninstall -y pip setuptools \
    && find /opt/mutualis -type d -name tests -prune -exec rm -rf {} +

FROM python:3.11-slim-bookworm
# A platform may run the image as any user and group.
RUN useradd --uid 10001 --create-home mutualis \
    && chmod 755 /home/mutualis \
    && install -d -m 777 -o mutualis -g mutualis /data
COPY --from=build /opt/mutualis /opt/mutualis
ENV PATH=/opt/mutualis/bin:$PATH \
    HOME=/home/mutualis \
    NUMBA_CACHE_DIR=/home/mutualis/kernels \
    MUTUALIS_DATABASE_URL=sqlite:////data/jobs.sqlite \
    MUTUALIS_HOST=0.0.0.0
USER 10001
WORKDIR /home/mutualis
# Kernels are compiled for the build machine's processor. Another kind compiles its own at start.
RUN mutualis warm
VOLUME /data
EXPOSE 8000
HEALTHCHECK --interval=15s --timeout=8s --start-period=120s \
    CMD ["python3", "-m", "app.health_check"]
ENTRYPOINT ["mutualis"]
CMD ["serve"]
