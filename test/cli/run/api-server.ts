import { apis } from '../../../src/apis/index.ts';
import { crdCategory } from '../../../src/apis/kind.ts';
import { json, serve } from '../../kube/support.ts';

/** An API server with no applications: quiet watches, one Lease, and writes that it only notes. */
export async function emptyApiServer() {
  const crds = apis({}).map(({ type }) => ({ ...type, categories: [crdCategory] }));
  const state = { lease: undefined, version: 0, refuse: () => undefined, crds, gitVersion: 'v1.27.0-eks' };
  const server = await serve((request, response) => {
    const { method, path, query, body } = request;
    const code = state.refuse(request);
    if (code) return json(response, code, { message: 'as configured' });
    if (/^\/apis\/[^/]+\/[^/]+$/.test(path)) {
      const group = state.crds.filter(({ apiVersion }) => path === `/apis/${apiVersion}`);
      const resources = group.map(({ plural, categories }) => ({ name: plural, categories }));
      return json(response, group.length > 0 ? 200 : 404, { resources });
    }
    if (path === '/version') return json(response, 200, { gitVersion: state.gitVersion });
    if (query.watch ?? path.startsWith('/api/v1/watch/')) return response.flushHeaders();
    if (query.limit) return json(response, 200, { metadata: { resourceVersion: '1' }, items: [] });
    if (!path.includes('/leases')) return json(response, 200, body ?? { jobs: [] });
    if (method !== 'GET')
      state.lease = { ...body, metadata: { ...body.metadata, resourceVersion: `${++state.version}` } };
    return json(response, state.lease ? 200 : 404, state.lease ?? {});
  });
  return Object.assign(state, server);
}
