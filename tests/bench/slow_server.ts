// Serves the working directory on the loopback interface, at 50 ms an answer.

import { serve } from "../support/server.ts";

const server = serve(Deno.cwd(), {
  index: true,
  async intercept(path, _, answer) {
    await new Promise((resolve) => setTimeout(resolve, 50));
    const response = answer(path);
    if (!path.endsWith("/") || !response.ok) return response;
    return new Response(
      `<title>Index of ${path}</title>${await response.text()}`,
    );
  },
});
console.log(server.url);
