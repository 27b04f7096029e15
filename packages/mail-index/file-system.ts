import { statfsSync } from "node:fs";

/** statfs(2) types of NFS, SMB (three), Ceph, AFS (two), 9P, FUSE, GFS2, OCFS2, Lustre, GPFS and VirtualBox. */
const SHARED_TYPES = new Set([
  0x6969, 0x517b, 0xff534d42, 0xfe534d42, 0x00c36400, 0x5346414f, 0x6b414653, 0x01021997, 0x65735546, 0x01161970,
  0x7461636f, 0x0bd00bd0, 0x47504653, 0x786f4256,
]);

/** Whether other machines may write here: their changes raise no events, and they share no memory with us. */
export function isShared(path: string | Buffer): boolean {
  try {
    return SHARED_TYPES.has(statfsSync(path).type >>> 0);
  } catch {
    return true;
  }
}
