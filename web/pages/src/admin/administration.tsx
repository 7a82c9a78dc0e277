export function Administration() {
  return <h2>Administration</h2>;
}
