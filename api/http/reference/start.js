// For a list of files, Swagger UI shows a file chooser only if they have OpenAPI 3.0's `format: "binary"`.
const markFiles = (name, value) =>
  value?.contentMediaType === "application/octet-stream" ? { ...value, format: "binary" } : value;

fetch("/openapi.json")
  .then((reply) => reply.text())
  .then((text) =>
    SwaggerUIBundle({
      spec: JSON.parse(text, markFiles),
      dom_id: "#reference",
      deepLinking: true,
      validatorUrl: null, // The validator would send the document's address to an outside site.
    }),
  );
