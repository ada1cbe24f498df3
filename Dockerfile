FROM python:3.11-slim AS build
COPY . /source
RUN python -m venv /opt/shadeline \
    && /opt/shadeline/bin/pip install --no-cache-dir '/source[postgres,s3]'

FROM python:3.11-slim
COPY --from=build /opt/shadeline /opt/shadeline
RUN useradd --create-home shadeline && install --directory --owner=shadeline --mode=700 /data
USER shadeline
ENV PATH=/opt/shadeline/bin:$PATH SHADELINE_DATA_DIR=/data
VOLUME /data
EXPOSE 8000
ENTRYPOINT ["shadeline"]
CMD ["serve", "--host", "0.0.0.0"]
