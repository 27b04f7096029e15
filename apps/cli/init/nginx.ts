import { isIP } from "node:net";
import { networkInterfaces } from "node:os";
import { join } from "node:path";
import { CommandError } from "#command-line";
import { PUBLIC, type SetupFile } from "./folder.ts";
import { written } from "./machines.ts";
import type { Plan } from "./plan.ts";

function quoted(path: string): string {
  if (path.includes("$")) throw new CommandError(`Nginx takes the $ in ${path} for a variable; choose another path`);
  return `"${path.replace(/["\\]/g, "\\$&")}"`;
}

/** Nginx does not start if it is to listen on IPv6 where there is none. */
function listenLines({ site: { host } }: Plan, port: number, flags: string): string {
  const hasIpv6 = Object.values(networkInterfaces()).some((addresses) =>
    addresses?.some(({ family }) => family === "IPv6"),
  );
  const addresses = isIP(host) ? [written({ host, port })] : [`${port}`, ...(hasIpv6 ? [`[::]:${port}`] : [])];
  return addresses.map((address) => `    listen ${address}${flags};`).join("\n");
}

export function nginxSite(plan: Plan): SetupFile {
  const { site, folder } = plan;
  const { cert, key } = plan.https ?? { cert: join(folder, "tls/https.pem"), key: join(folder, "tls/https.key") };
  const redirect = `
server {
${listenLines(plan, 80, "")}
    server_name ${site.host};
    access_log off;
    location / {
        return 301 https://$host$request_uri;
    }
}
`;
  const content = `# JWebmail at ${site.url}

upstream jwebmail {
${plan.webNodes.map((node) => `    server ${written(node)} fail_timeout=2s;`).join("\n")}
    keepalive 32;
    # Shorter than the 5 s for which a reloading web node still listens on an idle connection.
    keepalive_timeout 4s;
}

server {
${listenLines(plan, site.port, " ssl http2")}
    server_name ${site.host};

    ssl_certificate ${quoted(cert)};
    ssl_certificate_key ${quoted(key)};
    ssl_protocols TLSv1.2 TLSv1.3;
    ssl_session_cache shared:jwebmail:5m;

    location ${site.basePath}/ {
        add_header Strict-Transport-Security "max-age=31536000" always;
        # URLs hold what people search for. The web app logs each request without it.
        access_log off;

        proxy_pass http://jwebmail;
        proxy_http_version 1.1;
        proxy_set_header Connection "";
        proxy_set_header Host $http_host;
        proxy_set_header X-Forwarded-Host $http_host;
        proxy_set_header X-Forwarded-For $remote_addr;
        proxy_set_header X-Forwarded-Proto $scheme;
        proxy_set_header X-Request-Id $request_id;
        proxy_connect_timeout 3s;
        proxy_read_timeout 11m;

        # Room for an imported mailbox. The web app holds every other upload to its own, lower limit.
        client_max_body_size 20g;
        # Mail passes through and never lies in Nginx's temporary files.
        proxy_request_buffering off;
        proxy_max_temp_file_size 0;

        location ~ /live/events$ {
            proxy_pass http://jwebmail;
            proxy_buffering off;
        }
    }
}
${site.port === 443 ? redirect : ""}`;
  return { name: "nginx/jwebmail.conf", content, mode: PUBLIC };
}
