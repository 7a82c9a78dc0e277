import type { City } from "./types.ts";

const ROOT = `${location.origin}/api/v1`;
const READ_WITHIN_MS = 8000;
const WRITE_WITHIN_MS = 25_000;

/** A request that got no good answer. `status` is null if it got none at all. */
export class ApiError extends Error {
  readonly status: number | null;
  readonly body: Record<string, unknown>;

  constructor(status: number | null, detail: string, body = {}, options?: ErrorOptions) {
    super(detail, options);
    this.status = status;
    this.body = body;
  }

  /** Whether the request itself is at fault, so that sending it again later would not help. */
  get isFinal(): boolean {
    return this.status !== null && this.status < 500 && ![408, 429].includes(this.status);
  }
}

export interface Options {
  /** The same key makes a write safe to send again. */
  key?: string;
  withinMs?: number;
}

export class Client {
  readonly headers: Record<string, string>;
  /** Told when the token is refused. */
  onRefused: (reason: string) => void = () => {};

  /** Without a token, only the open routes answer. */
  constructor(token?: string) {
    // Encoding leaves a real token as it is, and keeps a mistyped one from breaking the header.
    this.headers = token ? { Authorization: `Bearer ${encodeURIComponent(token)}` } : {};
  }

  get<Answer>(path: string, options?: Options): Promise<Answer> {
    return this.send("GET", path, undefined, options);
  }

  post<Answer>(path: string, body: unknown = {}, options?: Options): Promise<Answer> {
    return this.send("POST", path, body, options);
  }

  async send<Answer>(
    method: string,
    path: string,
    body?: unknown,
    options: Options = {},
  ): Promise<Answer> {
    return this.exchange(method, path, body, options, (response) =>
      response.status === 204 ? Promise.resolve({}) : response.json(),
    );
  }

  blob(path: string, options: Options = { withinMs: WRITE_WITHIN_MS }): Promise<Blob> {
    return this.exchange("GET", path, undefined, options, (response) => response.blob());
  }

  tileTemplate(city: City): string {
    return `${ROOT}/tiles/${city.id}/{z}/{x}/{y}`;
  }

  private async exchange<Answer>(
    method: string,
    path: string,
    body: unknown,
    { key, withinMs = method === "GET" ? READ_WITHIN_MS : WRITE_WITHIN_MS }: Options,
    read: (response: Response) => Promise<Answer>,
  ): Promise<Answer> {
    const isJson = body !== undefined && !(body instanceof Blob);
    let response: Response;
    let refusal: { detail?: string };
    try {
      response = await fetch(ROOT + path, {
        method,
        headers: {
          ...this.headers,
          ...(isJson && { "Content-Type": "application/json" }),
          ...(key && { "Idempotency-Key": key }),
        },
        body: isJson ? JSON.stringify(body) : (body as Blob | undefined),
        cache: "no-store",
        signal: AbortSignal.timeout(withinMs),
      });
      if (response.ok) return await read(response);
      // A proxy in between answers with pages of its own.
      refusal = response.headers.get("Content-Type")?.includes("json") ? await response.json() : {};
    } catch (cause) {
      throw new ApiError(null, "no answer", {}, { cause });
    }
    const detail = refusal.detail ?? response.statusText;
    // Among too many bad tokens from one address, a bad one gets 429, which waiting will not mend.
    const isBadToken = response.status === 429 && response.headers.has("WWW-Authenticate");
    const status = isBadToken ? 401 : response.status;
    if (status === 401) this.onRefused(detail);
    throw new ApiError(status, detail, refusal);
  }
}

/** A path with ids in it, which may hold any character: path`/vehicles/${id}/status`. */
export function path(parts: TemplateStringsArray, ...ids: (string | number)[]): string {
  return String.raw(parts, ...ids.map(encodeURIComponent));
}

/** A new idempotency key. `crypto.randomUUID` is missing on a plain HTTP page. */
export function newKey(): string {
  return crypto.getRandomValues(new BigUint64Array(2)).join("-");
}

export function explain(error: unknown): string {
  if (!(error instanceof ApiError)) return `This page failed: ${error}.`;
  if (error.status === null) return "The server cannot be reached.";
  if (error.status === 503) return `The server is unavailable: ${error.message}.`;
  if (error.status >= 500) return `The server answered ${error.status}: ${error.message}.`;
  return `Refused: ${error.message}.`;
}
