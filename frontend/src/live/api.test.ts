import { expect, test, vi } from "vitest";

vi.stubGlobal("document", { getElementById: () => null, documentElement: { lang: "en" } });
const { call } = await import("./api");

function answered(body: BodyInit, status = 200): Promise<unknown> {
  vi.stubGlobal("fetch", () => Promise.resolve(new Response(body, { status })));
  return call("schematics");
}

test("a whole answer is read", async () => {
  expect(await answered('{"items": []}')).toEqual({ items: [] });
});

test("an answer that breaks off, or is a page from something in between, is no answer", async () => {
  const broken = new ReadableStream({ pull: (body) => body.error(new TypeError("network error")) });
  for (const body of [broken, '{"items": [', "", "<html>Sign in to the Wi-Fi</html>"]) {
    await expect(answered(body)).rejects.toThrow("did not answer");
  }
});

test("a refusal gives its reason, or else its status", async () => {
  await expect(answered('{"detail": "No such line."}', 404)).rejects.toThrow("No such line.");
  await expect(answered("<html>Bad Gateway</html>", 502)).rejects.toThrow("refused (502)");
});
