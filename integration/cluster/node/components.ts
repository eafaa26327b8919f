import { mkdir, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { pauseImage } from '../build/images.ts';
import { paths } from '../paths.ts';
import type { Command } from '../process.ts';
import { pki } from './credentials.ts';
import { network } from './isolation.ts';
import { mainNode, type NodeLayout } from './layout.ts';

const file = (name: string, { folder } = mainNode): string => join(folder, 'config', name);
const state = (name: string, { folder } = mainNode): string => join(folder, 'state', name);

const filesOf = (node: NodeLayout): Record<string, string> => ({
  // Rootless mode is what makes runc accept read-only cgroups.
  runc: '#!/bin/sh\nexec runc --rootless=true "$@"\n',

  'containerd.toml': `version = 2
root = ${JSON.stringify(state('containerd', node))}
[plugins."io.containerd.internal.v1.opt"]
path = ${JSON.stringify(state('opt', node))}
[plugins."io.containerd.grpc.v1.cri"]
sandbox_image = "${pauseImage}"
disable_apparmor = true
disable_cgroup = true
restrict_oom_score_adj = true
[plugins."io.containerd.grpc.v1.cri".cni]
bin_dir = "/usr/lib/cni"
conf_dir = ${JSON.stringify(file('cni', node))}
[plugins."io.containerd.grpc.v1.cri".containerd.runtimes.runc]
runtime_type = "io.containerd.runc.v2"
options = { BinaryName = ${JSON.stringify(file('runc', node))} }
`,

  'cni/pods.conflist': JSON.stringify({
    cniVersion: '1.0.0',
    name: 'pods',
    plugins: [
      {
        type: 'bridge',
        bridge: network.bridge,
        isGateway: true,
        hairpinMode: true,
        ipam: { type: 'host-local', subnet: node.subnet, routes: [{ dst: network.services }, { dst: network.pods }] },
      },
    ],
  }),

  'kubelet.json': JSON.stringify({
    apiVersion: 'kubelet.config.k8s.io/v1beta1',
    kind: 'KubeletConfiguration',
    containerRuntimeEndpoint: 'unix:///run/containerd/containerd.sock',
    authentication: { x509: { clientCAFile: pki.authority.certificate } },
    clusterDNS: [network.node],
    clusterDomain: network.domain,
    resolvConf: '',
    // The machine is not the kubelet's to manage.
    cgroupsPerQOS: false,
    enforceNodeAllocatable: [],
    failCgroupV1: false,
    failSwapOn: false,
    oomScoreAdj: 0,
    localStorageCapacityIsolation: false,
    evictionHard: { 'memory.available': '100Mi' },
    // An image that was collected could not be pulled again.
    imageGCHighThresholdPercent: 100,
  }),

  Corefile: `${network.domain} in-addr.arpa {
  bind ${network.node}
  errors
  kubernetes ${network.domain} in-addr.arpa {
    kubeconfig ${JSON.stringify(paths.kubeconfig)}
    pods insecure
  }
}
`,
});

export async function configureComponents(node: NodeLayout): Promise<void> {
  for (const [name, content] of Object.entries(filesOf(node))) {
    await mkdir(dirname(file(name, node)), { recursive: true });
    await writeFile(file(name, node), content, { mode: name === 'runc' ? 0o755 : 0o644 });
  }
}

function command(program: string, flags: Record<string, string | number | boolean>): Command {
  return [program, ...Object.entries(flags).map(([name, value]) => `--${name}=${value}`)];
}

const kubeconfig = paths.kubeconfig;
const soleInstance = { kubeconfig, 'leader-elect': false, 'secure-port': 0 };

export function containerRuntime(node: NodeLayout): Command {
  return command('containerd', { config: file('containerd.toml', node) });
}

export const controlPlane: Command[] = [
  command('etcd', { 'data-dir': state('etcd'), 'unsafe-no-fsync': true }),
  command('kube-apiserver', {
    'etcd-servers': 'http://127.0.0.1:2379',
    'advertise-address': network.node,
    'service-cluster-ip-range': network.services,
    'authorization-mode': 'Node,RBAC',
    'client-ca-file': pki.authority.certificate,
    'tls-cert-file': pki.server.certificate,
    'tls-private-key-file': pki.server.key,
    'service-account-issuer': 'https://kubernetes.default.svc',
    'service-account-key-file': pki.accounts.key,
    'service-account-signing-key-file': pki.accounts.key,
    'kubelet-preferred-address-types': 'InternalIP',
    'kubelet-client-certificate': pki.admin.certificate,
    'kubelet-client-key': pki.admin.key,
  }),
];

/** Started once the API server answers. */
export const controllers: Command[] = [
  command('kube-controller-manager', {
    ...soleInstance,
    'root-ca-file': pki.authority.certificate,
    'service-account-private-key-file': pki.accounts.key,
  }),
  command('kube-scheduler', soleInstance),
  command('coredns', { conf: file('Corefile') }),
];

export const agents = (node: NodeLayout): Command[] => [
  command('kubelet', { kubeconfig, config: file('kubelet.json', node), 'node-ip': node.address }),
  command('kube-proxy', {
    kubeconfig,
    'cluster-cidr': network.pods,
    // Zero leaves each of these kernel settings alone.
    'oom-score-adj': 0,
    'conntrack-max-per-core': 0,
    'conntrack-tcp-timeout-established': 0,
    'conntrack-tcp-timeout-close-wait': 0,
  }),
];
