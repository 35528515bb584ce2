/** How a gNMI endpoint is signed in to, as the configuration and the device file say it. */
import { z } from "zod";

export const file = z.string().min(1);

export const secret = z.union(
  [z.strictObject({ env: z.string().min(1) }), z.strictObject({ file })],
  "must be {env: NAME} or {file: PATH}; a secret is never written in the configuration",
);
export type SecretSource = z.infer<typeof secret>;

export const access = z.strictObject({
  tls: z
    .strictObject({
      ca: file.optional(),
      cert: file.optional(),
      key: file.optional(),
      serverName: z.string().optional(),
    })
    .refine(({ cert, key }) => (cert === undefined) === (key === undefined), "cert and key go together")
    .optional(),
  username: z
    .string()
    .regex(/^[ -~]+$/, "must be printable ASCII")
    .optional(),
  password: secret.optional(),
  allowPlaintext: z.boolean().optional(),
  origin: z.string().min(1).optional(),
});
export type Access = z.infer<typeof access>;
