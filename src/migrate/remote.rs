//! Another tool's remote cache, as `taskRunner.remoteCache`.

use super::value::Map;
use crate::config::Keyword;
use crate::dialect::remote::{RemoteCache, Server, Tls};

pub fn remote_cache(cache: &RemoteCache) -> Map {
    let Server { url, token_env, allow_insecure_bearer, headers, instance_name, tls, timeout_ms, .. } = &cache.server;
    let mut map = Map::default();
    map.offer("enabled", cache.disabled.then_some(false));
    map.offer("url", url.as_ref().map(ToString::to_string));
    map.offer("backend", cache.backend.filter(|_| url.is_some()).map(Keyword::word));
    map.offer("instanceName", instance_name.clone());
    map.offer("teamId", cache.team_id.clone());
    map.offer("teamSlug", cache.team_slug.clone());
    map.offer("tokenEnv", token_env.clone());
    let is_plain = url.as_ref().is_some_and(|url| !url.secure) && tls.ca.is_none();
    map.offer("allowInsecureBearer", (*allow_insecure_bearer && is_plain && token_env.is_some()).then_some(true));
    map.offer("headers", Some(Map::from_iter(headers.iter().map(|(name, value)| (name, value.0.as_str())))));
    let Tls { ca, cert, key, domain } = tls;
    let files = [("ca", ca), ("cert", cert), ("key", key), ("domain", domain)];
    map.offer("tls", Some(Map::from_iter(files.into_iter().filter_map(|(key, value)| Some((key, value.clone()?))))));
    map.offer("localReadOnly", cache.local_read_only.then_some(true));
    map.offer("signing", cache.signing.as_ref().map(|_| Map::default().with("verifyOnDownload", true)));
    map.offer("timeout", *timeout_ms);
    map.offer("uploadTimeout", cache.upload_timeout_ms);
    map
}
