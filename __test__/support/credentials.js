// A made-up credential for each rule of `vis secrets`. They are put together here, so that no file holds one.

import { createHash } from "node:crypto";

const UPPER = "ABCDEFGHIJKLMNOPQRSTUVWXYZ";
const DIGITS = "0123456789";

/** `length` characters of `alphabet`, the same on every run. */
const dice = (alphabet) => (length, seed = "") =>
  [...createHash("shake256", { outputLength: length }).update(`${alphabet}${length}${seed}`).digest()].map((byte) => alphabet[byte % alphabet.length]).join("");

export const mixed = dice(UPPER + UPPER.toLowerCase() + DIGITS);
export const hex = dice(`${DIGITS}abcdef`);
const [upper, digits, bech32] = [UPPER + DIGITS, DIGITS, "QPZRY9X8GF2TVDW0S3JN54KHCE6MUA7L"].map(dice);
const part = (value) => Buffer.from(JSON.stringify(value)).toString("base64url");

export const githubToken = (seed) => `ghp_${mixed(36, seed)}`;

/** By rule: what comes before the random part, that part, and what comes after. */
export const CREDENTIALS = {
  "github-pat": ["ghp_", mixed(36)],
  "github-fine-grained-pat": [`github_pat_${mixed(22)}_`, mixed(59)],
  "github-oauth": ["gho_", mixed(36)],
  "github-app-token": ["ghs_", mixed(36)],
  "gitlab-pat": ["glpat-", mixed(20)],
  "gitlab-token": ["glrt-", mixed(20)],
  "npm-access-token": ["npm_", mixed(36)],
  "npmrc-credential": ["//registry.test/:_authToken=", hex(32)],
  "pypi-upload-token": ["pypi-AgE", mixed(150)],
  "rubygems-api-token": ["rubygems_", hex(48)],
  "docker-token": ["dckr_pat_", mixed(27)],
  "aws-access-token": ["AKIA", upper(16)],
  "aws-secret-access-key": ["aws_secret_access_key = ", mixed(40)],
  "gcp-api-key": ["AIza", mixed(35)],
  "google-oauth-client-secret": ["GOCSPX-", mixed(28)],
  "azure-storage-key": ["AccountName=a;AccountKey=", mixed(86), "=="],
  "azure-ad-client-secret": ["abc8Q~", mixed(34)],
  "digitalocean-pat": ["dop_v1_", hex(64)],
  "netlify-access-token": ["nfp_", mixed(36)],
  "supabase-token": ["sbp_", hex(40)],
  "databricks-api-token": ["dapi", hex(32)],
  "planetscale-password": ["pscale_pw_", mixed(43)],
  "vault-service-token": ["hvs.", mixed(90)],
  "hashicorp-tf-api-token": [`${mixed(14)}.atlasv1.`, mixed(67)],
  "pulumi-api-token": ["pul-", hex(40)],
  "doppler-api-token": ["dp.st.dev.", mixed(43)],
  "stripe-access-token": ["sk_live_", mixed(99)],
  "webhook-signing-secret": ["whsec_", mixed(32)],
  "shopify-access-token": ["shpat_", hex(32)],
  "slack-bot-token": [`xoxb-${digits(12)}-${digits(13)}-`, mixed(24)],
  "slack-user-token": [`xoxp-${digits(12)}-${digits(13)}-${digits(11)}-`, hex(32)],
  "slack-webhook-url": [`https://hooks.slack.com/services/T${upper(8)}/B${upper(10)}/`, mixed(24)],
  "discord-webhook-url": [`https://discord.com/api/webhooks/${digits(19)}/`, mixed(68)],
  "telegram-bot-api-token": [`${digits(10)}:AA`, mixed(33)],
  "sendgrid-api-token": [`SG.${mixed(22)}.`, mixed(43)],
  "mailchimp-api-key": ["", hex(32), "-us14"],
  "twilio-api-key": ["SK", hex(32)],
  "openai-api-key": ["sk-proj-", mixed(156)],
  "anthropic-api-key": ["sk-ant-api03-", mixed(93), "AA"],
  "huggingface-access-token": ["hf_", mixed(34)],
  "sentry-token": ["sntryu_", hex(64)],
  "grafana-service-account-token": ["glsa_", mixed(32), `_${hex(8)}`],
  "new-relic-user-api-key": ["NRAK-", upper(27)],
  "linear-api-key": ["lin_api_", mixed(40)],
  "postman-api-token": [`PMAK-${hex(24)}-`, hex(34)],
  "atlassian-api-token": ["ATATT3", mixed(177), `=${upper(8)}`],
  "private-key": ["-----BEGIN RSA PRIVATE KEY-----\n", mixed(64), `\n${mixed(20)}\n-----END RSA PRIVATE KEY-----`],
  "age-secret-key": ["AGE-SECRET-KEY-1", bech32(58)],
  jwt: [`${part({ alg: "HS256" })}.${part({ sub: "someone" })}.`, mixed(43)],
  "url-password": ["postgres://app:", mixed(14), "@db.test/app"],
  "authorization-header": ["Authorization: Bearer ", mixed(30)],
  "generic-api-key": ['const clientSecret = "', mixed(32), '";'],
  "weak-password": ["password: ", "letmein1"],
  "1password-secret-key": ["A3-", [6, 11, 5, 5, 5].map((length, index) => upper(length, index)).join("-")],
  "password-export": ["name,url,username,password\nsite,https://site.test,me,", mixed(12)],
};

/** The files that a rule needs, or is about. */
export const FILES = { "password-export": "logins.csv", "password-vault": "vault.kdbx", "env-file": ".env.production", "credentials-file": "id_ed25519" };
