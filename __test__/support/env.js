// Keeps the environment of whoever runs the tests from changing what vis does.

const AMBIENT = /^(CI|NODE_ENV|NO_COLOR|FORCE_COLOR|CLICOLOR.*|COLORTERM|INIT_CWD|(GITHUB|GITLAB|GIT|CI|VIS|TURBO|MOON|NX|npm)_.*)$/;

export const cleanEnv = () => Object.fromEntries(Object.entries(process.env).filter(([name]) => !AMBIENT.test(name)));

/** For the API, which reads the `process.env` of the test itself. */
export function cleanOwnEnv() {
  for (const name of Object.keys(process.env)) if (AMBIENT.test(name)) delete process.env[name];
}
