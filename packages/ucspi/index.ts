/** TLS connections in the manner of ucspi-ssl: what jwebmail-sslserver, jwebmail-sslclient and the web app share. */
export { type ConnectOptions, connectTls, loadClientContext } from "./client.ts";
export { TransportError } from "./errors.ts";
