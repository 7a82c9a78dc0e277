import type { Board, City } from "./types.ts";

const ROOT = `${location.origin}/api/v1`;
const PATIENCE_MS = 5000;

/** A request that got no good answer. `status` is null if it got none at all. */
export class ApiError extends Error {
  readonly status: number | null;

  constructor(status: number | null, detail: string, options?: ErrorOptions) {
    super(detail, options);
    this.status = status;
  }
}

export class Client {
  readonly headers: Record<string, string>;

  constructor(token: string) {
    // Encoding leaves a real token as it is, and keeps a mistyped one from breaking the header.
    this.headers = { Authorization: `Bearer ${encodeURIComponent(token)}` };
  }

  city(): Promise<City> {
    return this.get("/map");
  }

  board(): Promise<Board> {
    return this.get("/board");
  }

  tileTemplate(city: City): string {
    return `${ROOT}/tiles/${city.id}/{z}/{x}/{y}`;
  }

  async signOut(): Promise<void> {
    await request("/sign-out", { method: "POST", headers: this.headers });
  }

  private get<Answer>(path: string): Promise<Answer> {
    return request(path, { headers: this.headers });
  }
}

/** Returns the new session's token. */
export async function signIn(user: string, password: string): Promise<string> {
  const session = await request<{ token: string }>("/sign-in", {
    method: "POST",
    headers: { "Content-Type": "application/json" },
    body: JSON.stringify({ user, password }),
  });
  return session.token;
}

async function request<Answer>(path: string, options: RequestInit): Promise<Answer> {
  const signal = AbortSignal.timeout(PATIENCE_MS);
  let response: Response;
  let body: Answer & { detail?: string };
  try {
    response = await fetch(ROOT + path, { ...options, cache: "no-store", signal });
    // A proxy in between answers with pages of its own.
    const isJson = response.headers.get("Content-Type")?.includes("json");
    body = response.status !== 204 && (response.ok || isJson) ? await response.json() : {};
  } catch (cause) {
    throw new ApiError(null, "no answer", { cause });
  }
  if (!response.ok) throw new ApiError(response.status, body.detail ?? response.statusText);
  return body;
}
