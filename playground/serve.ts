// deno task playground [port]
import { buildPlayground, serve } from "./server.ts";

const [given = "8000"] = Deno.args, port = Number(given);
try {
  if (!/^\d+$/.test(given) || port > 65535) throw new Error(`"${given}" is not a port number.`);
  const { addr } = serve(await buildPlayground(), { port });
  console.log(`The playground is at http://127.0.0.1:${addr.port}/ (Ctrl+C stops it).`);
} catch (error) {
  const busy = `Port ${port} is in use. Name another: deno task playground ${port + 1}`;
  console.error(error instanceof Deno.errors.AddrInUse ? busy : (error as Error).message);
  Deno.exit(1);
}
