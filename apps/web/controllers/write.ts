import type { FastifyInstance } from "fastify";
import type { Services } from "../services.ts";

export function writeRoutes(_app: FastifyInstance, _services: Services): void {}

export function writeRoutesWithOwnGuard(_app: FastifyInstance, _services: Services): void {}
