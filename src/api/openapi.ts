/** The OpenAPI document, made from the routes. */
import { z } from "zod";
import { RESPONSES } from "./responses.js";
import { API_ROOT, type Route } from "./route.js";

function jsonSchema(schema: z.ZodType) {
  const { $schema: _, ...rest } = z.toJSONSchema(schema, { io: "input", unrepresentable: "any" });
  return rest;
}

const json = (name: string) => ({ "application/json": { schema: { $ref: `#/components/schemas/${name}` } } });

/** Such as getIncidentReport and approveIncident. */
function operationIdOf(method: Route["method"], path: string): string {
  const names = path
    .replace(/s\/:id/, "")
    .split("/")
    .slice(1);
  const words = method === "GET" ? ["get", ...names] : [...names.slice(-1), ...names.slice(0, -1)];
  return words.join("-").replace(/-(.)/g, (_, letter) => letter.toUpperCase());
}

function operationOf({ method, path, role, summary, input, output }: Route) {
  const schema = jsonSchema(input);
  const query = Object.entries(method === "GET" ? (schema.properties ?? {}) : {}).map(([name, value]) => ({
    name,
    in: "query",
    schema: value,
  }));
  const refusals = {
    400: "The request is malformed",
    401: "The token is missing, unknown or expired",
    403: "The token's role is too low, or another site's page sent the request",
    404: "There is no such incident, plan or zone",
    ...(method === "POST" && { 409: "It cannot be done in the present state" }),
    429: "Too many requests",
    503: "The journal cannot be used",
  };
  return {
    operationId: operationIdOf(method, path),
    summary,
    description: `Needs the role ${role}.`,
    parameters: [
      ...(path.includes(":id") ? [{ name: "id", in: "path", required: true, schema: { type: "string" } }] : []),
      ...query,
    ],
    ...(method === "POST" && { requestBody: { content: { "application/json": { schema } } } }),
    responses: {
      200: {
        description: "Success",
        content: output.includes("/") ? { [output]: { schema: { type: "string" } } } : json(output),
      },
      ...Object.fromEntries(
        Object.entries(refusals).map(([code, description]) => [code, { description, content: json("Error") }]),
      ),
    },
  };
}

export function openApiOf(routes: Route[]): object {
  return {
    openapi: "3.1.0",
    info: { title: "drama-pro", version: "1" },
    security: [{ token: [] }],
    paths: Object.fromEntries(
      routes.map(({ path }) => [
        API_ROOT + path.replace(":id", "{id}"),
        Object.fromEntries(
          routes
            .filter((route) => route.path === path)
            .map((route) => [route.method.toLowerCase(), operationOf(route)]),
        ),
      ]),
    ),
    components: {
      securitySchemes: {
        token: {
          type: "http",
          scheme: "bearer",
          description: "A static token, or an access token from the OpenID provider",
        },
      },
      schemas: Object.fromEntries(Object.entries(RESPONSES).map(([name, schema]) => [name, jsonSchema(schema)])),
    },
  };
}
