/** Signs in, then shows the console. */
import { render } from "preact";
import { useEffect, useState } from "preact/hooks";
import { App, type User } from "./app.js";
import { ApiError, get, storedToken, storeToken } from "./client.js";

function Root() {
  const [user, setUser] = useState<User>();
  const [problem, setProblem] = useState<string>();
  const signOut = (why = "") => {
    storeToken(null);
    setUser(undefined);
    setProblem(why);
  };
  const signIn = () => {
    if (storedToken() === null) return setProblem("");
    get<User>("/whoami").then(setUser, (error) =>
      error instanceof ApiError && error.status === 401
        ? signOut("The plugin does not know that token.")
        : setProblem("The plugin does not answer."),
    );
  };
  useEffect(() => {
    signIn();
    addEventListener("hashchange", signIn);
  }, []);

  if (user) return <App user={user} signOut={() => signOut()} />;
  if (problem === undefined) return null;
  const submit = (event: SubmitEvent) => {
    event.preventDefault();
    storeToken(String(new FormData(document.forms[0]).get("token")).trim());
    signIn();
  };
  return (
    <form class="sign-in" onSubmit={submit}>
      <h1>drama-pro</h1>
      <label>
        Token <input name="token" type="password" autocomplete="current-password" required />
      </label>
      <button type="submit" class="primary">
        Sign in
      </button>
      <p role="alert">{problem}</p>
    </form>
  );
}

render(<Root />, document.body);
