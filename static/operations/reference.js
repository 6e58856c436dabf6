"use strict";

{
  const reference = document.getElementById("reference");
  const root = document.documentElement;
  const followTheme = () => root.classList.toggle("dark-mode", root.dataset.theme === "dark");
  document.addEventListener("themechange", followTheme);
  followTheme();
  SwaggerUIBundle({
    domNode: reference,
    url: reference.dataset.schemaUrl,
    deepLinking: true,
    validatorUrl: null,
    defaultModelsExpandDepth: 0,
    requestInterceptor(request) {
      if (request.method && request.method !== "GET") {
        request.headers["X-CSRFToken"] = reference.dataset.csrfToken;
      }
      return request;
    },
  });
}
