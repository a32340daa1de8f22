import { bundle } from "./bundle.ts";

/** The text of each file, by its path in a URL. */
export type Site = ReadonlyMap<string, string>;

export async function buildPlayground(): Promise<Site> {
  return new Map([
    ["/", await Deno.readTextFile(new URL("index.html", import.meta.url))],
    ["/main.js", await bundle(new URL("page/main.ts", import.meta.url))],
  ]);
}

/** A page gets shared memory, and so threads, only if it is served with these. */
const ISOLATION = {
  "cross-origin-opener-policy": "same-origin",
  "cross-origin-embedder-policy": "require-corp",
};

/** Serves from memory, to this machine alone. Port 0 picks a free one. */
export function serve(
  site: Site,
  { port = 0, isolated = true, policy = "" } = {},
): Deno.HttpServer<Deno.NetAddr> {
  return Deno.serve({ hostname: "127.0.0.1", port, onListen() {} }, ({ url }) => {
    const { pathname } = new URL(url);
    const text = site.get(pathname);
    if (text === undefined) return new Response("Not found", { status: 404 });
    const type = `text/${pathname.endsWith(".js") ? "javascript" : "html"}; charset=utf-8`;
    const headers = new Headers({ "content-type": type, ...isolated && ISOLATION });
    if (policy) headers.set("content-security-policy", policy);
    return new Response(text, { headers });
  });
}
