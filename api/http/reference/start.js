// Swagger UI offers a file chooser in a list only for OpenAPI 3.0's way of marking a file.
const markFiles = (name, value) =>
  value?.contentMediaType === "application/octet-stream" ? { ...value, format: "binary" } : value;

fetch("/openapi.json")
  .then((reply) => reply.text())
  .then((text) =>
    SwaggerUIBundle({
      spec: JSON.parse(text, markFiles),
      dom_id: "#reference",
      deepLinking: true,
      validatorUrl: null, // It would send the document's address to an outside site.
    }),
  );
