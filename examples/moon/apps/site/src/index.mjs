import { greet } from "../../../packages/greeting/dist/index.mjs";

console.log(greet("moon"));
