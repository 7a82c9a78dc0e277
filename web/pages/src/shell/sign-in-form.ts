import { ApiError, Client, explain } from "../api/client.ts";
import logo from "../theme/logo.svg";
import { h } from "./element.ts";
import "./sign-in.css";

/** Shows the form until it has a token: a new session's, or one that was typed. */
export async function askForToken(notice: string): Promise<string> {
  const page = h("main", { class: "sign-in" });
  const token = await new Promise<string>((resolve) => {
    const card = h(
      "div",
      { class: "card" },
      h("img", { src: logo, alt: "", width: 40, height: 40 }),
      h("h1", {}, "Sign in to Green Tunnel"),
      passwordForm(notice, resolve),
      tokenForm(resolve),
    );
    page.append(card);
    document.body.append(page);
    page.querySelector("input")?.focus();
  });
  page.remove();
  return token;
}

function passwordForm(notice: string, done: (token: string) => void): HTMLFormElement {
  const name = input("user", { autocomplete: "username", autocapitalize: "none", maxlength: 64 });
  const password = input("password", { type: "password", autocomplete: "current-password" });
  const fault = h("p", { class: "fault", role: "alert" }, notice);
  const button = h("button", { type: "submit" }, "Sign in");
  const form = h(
    "form",
    {},
    h("label", { for: name.id }, "Name"),
    name,
    h("label", { for: password.id }, "Password"),
    password,
    fault,
    button,
  );
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    button.disabled = true;
    fault.textContent = "";
    try {
      const given = { user: name.value.trim(), password: password.value };
      done((await new Client().post<{ token: string }>("/sign-in", given)).token);
    } catch (error) {
      if (!(error instanceof ApiError)) throw error;
      fault.textContent = explain(error);
      password.select();
    } finally {
      button.disabled = false;
    }
  });
  return form;
}

function tokenForm(done: (token: string) => void): HTMLFormElement {
  const token = input("token", { type: "password", autocomplete: "off" });
  const form = h(
    "form",
    { class: "by-token" },
    h("p", { class: "quiet" }, "Or open the demo's link, or make a token with"),
    h("code", {}, "greentunnel token --site SITE"),
    h("label", { for: token.id }, "Token"),
    token,
    h("button", { type: "submit" }, "Use the token"),
  );
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    done(token.value.trim());
  });
  return form;
}

function input(id: string, attributes: Record<string, string | number>): HTMLInputElement {
  return h("input", { id, required: "", ...attributes });
}
