/** Signs in, then shows the console. */
import { render } from "preact";
import { useEffect, useState } from "preact/hooks";
import { App, type User } from "./app.js";
import { ApiError, get, storedToken, storeToken } from "./client.js";
import { askWhoIsNext, leaveForProvider, providerName, returnFromProvider } from "./sign-in.js";

function Root() {
  const [user, setUser] = useState<User>();
  const [problem, setProblem] = useState<string>();
  const [provider, setProvider] = useState<string>();
  const fail = (error: Error) => {
    const unknown = error instanceof ApiError && error.message.startsWith("a valid token");
    setUser(undefined);
    if (error instanceof ApiError && error.status === 403) askWhoIsNext();
    if (error instanceof TypeError) setProblem("The plugin does not answer.");
    else setProblem(unknown ? "The plugin does not know that token." : `Sign-in failed: ${error.message}.`);
  };
  // A token that the plugin has refused is gone already.
  const signOut = () => {
    const wanted = storedToken() !== null;
    if (wanted) askWhoIsNext();
    storeToken(null);
    setUser(undefined);
    setProblem(wanted ? "" : "Your sign-in has expired or was revoked.");
  };
  const signIn = () => {
    if (storedToken() === null) return setProblem("");
    get<User>("/whoami").then(setUser, fail);
  };
  useEffect(() => {
    returnFromProvider().then(signIn, fail);
    addEventListener("hashchange", signIn);
  }, []);
  useEffect(() => {
    if (!user) providerName().then(setProvider, () => {});
  }, [user]);

  if (user) return <App user={user} signOut={signOut} />;
  if (problem === undefined) return null;
  const submit = (event: SubmitEvent) => {
    event.preventDefault();
    storeToken(String(new FormData(document.forms[0]).get("token")).trim());
    signIn();
  };
  return (
    <form class="sign-in" onSubmit={submit}>
      <h1>drama-pro</h1>
      {provider && (
        <button type="button" class="primary" onClick={() => leaveForProvider().catch(fail)}>
          Sign in at {provider}
        </button>
      )}
      <label>
        {provider ? "Or use a token" : "Token"}{" "}
        <input name="token" type="password" autocomplete="current-password" required />
      </label>
      <button type="submit" class={provider ? undefined : "primary"}>
        Sign in
      </button>
      <p role="alert">{problem}</p>
    </form>
  );
}

render(<Root />, document.body);
