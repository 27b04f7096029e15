/** What init leaves to the admin: everything that changes the machine outside its folder. */
import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import { packageRoot } from "#installation";
import { anyoneCanEnter } from "../open-folders.ts";
import { shellLine } from "../shell-words.ts";
import { STATE_FOLDER } from "./config-file.ts";
import { isLoopback } from "./machines.ts";
import type { Plan } from "./plan.ts";
import type { Service } from "./services.ts";

type Step = [title: string, ...commands: string[][]];

function accountStep({ account, folder }: Plan): Step {
  const secrets = [join(folder, "jwebmail.toml"), join(folder, "tls/web.key")];
  return [
    "Give the web app an account, which can read its two secrets and no mail:",
    ["useradd", "--system", "--user-group", "--home-dir", STATE_FOLDER, "--shell", "/usr/sbin/nologin", account],
    ["install", "-d", "-m", "700", "-o", account, "-g", account, STATE_FOLDER],
    ["chgrp", account, ...secrets],
    ["chmod", "640", ...secrets],
  ];
}

function stepsOf(plan: Plan, services: Service[]): Step[] {
  const { folder, domain = "example.org" } = plan;
  const login = `ada@${domain}`;
  const unitOf = ({ name }: Service): string => join(folder, "systemd", `${name}.service`);
  const nginxFolder = existsSync("/etc/nginx/sites-enabled") ? "/etc/nginx/sites-enabled/" : "/etc/nginx/conf.d/";
  const home = plan.maildir.includes("%h") ? ["--home", "/home/ada"] : [];
  const addUser: Step = [
    `Add each user${home.length > 0 ? ", with the folder that holds their Maildir" : ""}:`,
    ["jwebmail", "user", "add", login, ...home, "--file", join(folder, "users")],
  ];
  const startSteps = services.every(({ host }) => isLoopback(host))
    ? [
        [
          "Start the services (or link those in daemontools/ into /service):",
          ["systemctl", "enable", "--now", ...services.map(unitOf)],
        ] satisfies Step,
      ]
    : services.map(
        (service): Step => [
          `On ${service.host}, with JWebmail installed and ${[...service.files, "systemd/"].join(", ")} copied to ${folder}:`,
          ["systemctl", "enable", "--now", unitOf(service)],
        ],
      );
  return [
    accountStep(plan),
    ...(plan.preset === "users" ? [addUser] : []),
    ...startSteps,
    [
      "Put Nginx in front:",
      ["ln", "-s", join(folder, "nginx/jwebmail.conf"), nginxFolder],
      ["nginx", "-t"],
      ["systemctl", "reload", "nginx"],
    ],
    [
      `Check it with a real login, then open ${plan.site.url}`,
      ["jwebmail", "check", "--config", join(folder, "jwebmail.toml"), "--account", plan.account, "--login", login],
    ],
  ];
}

function notesOf({ folder, https, notes }: Plan): string[] {
  const closed = [dirname(process.execPath), packageRoot, folder].filter((path) => !anyoneCanEnter(path));
  return [
    ...closed.map(
      (path) =>
        `Other accounts cannot reach ${path}, so the services cannot start. Put it where they can (docs/deployment.md) and run init again.`,
    ),
    ...(https
      ? []
      : [`Browsers will warn of the self-signed certificate. Name a real one in ${folder}/nginx/jwebmail.conf.`]),
    ...notes,
  ];
}

export function stepsLeft(plan: Plan, services: Service[]): string {
  const steps = stepsOf(plan, services).map(([title, ...commands], at) =>
    [`${at + 1}. ${title}`, ...commands.map((command) => `     ${shellLine(command)}`)].join("\n"),
  );
  return ["What is left to do, as root:", ...steps, ...notesOf(plan).map((note) => `Note: ${note}`)].join("\n\n");
}
