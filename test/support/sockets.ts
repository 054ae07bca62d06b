import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { type AddressInfo, connect, createServer } from 'node:net';
import { onTestFinished } from 'vitest';

export async function takenPort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => void server.close());
  return (server.address() as AddressInfo).port;
}

let portsGiven = 0;

/** From a range of this worker's, below those that the kernel could give to another test's VM. */
export async function freePort() {
  const first = 10_000 + 500 * (Number(process.env.VITEST_POOL_ID) % 40);
  for (let tries = 0; tries < 500; tries++) {
    const port = first + ((process.pid + portsGiven++) % 500);
    const server = createServer().listen(port, '127.0.0.1');
    try {
      await once(server, 'listening');
    } catch {
      continue;
    }
    await new Promise((resolve) => server.close(resolve));
    return port;
  }
  throw new Error(`No port is free from ${first} on`);
}

/** A plain TCP client; `seen` grows with what it receives. */
export async function client(port: number) {
  const socket = connect(port, '127.0.0.1');
  const seen = { text: '', closed: false };
  socket.setEncoding('latin1').on('error', () => {});
  socket.on('data', (text) => {
    seen.text += text;
  });
  socket.on('close', () => {
    seen.closed = true;
  });
  onTestFinished(() => void socket.destroy());
  await once(socket, 'connect');
  return { socket, seen };
}

export async function udpListener(port = 0) {
  const socket = createSocket('udp4').bind(port, '127.0.0.1');
  const packets: string[] = [];
  socket.on('message', (packet) => packets.push(`${packet}`));
  await once(socket, 'listening');
  onTestFinished(() => void socket.close());
  return { port: socket.address().port, packets };
}
