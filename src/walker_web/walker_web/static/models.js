// The robot and the terrain as three.js objects, from scene.py's descriptions. z is up.
import { THREE } from "nicegui-scene";

const STEEL = [0.55, 0.58, 0.62];

const GEOMETRIES = {
  box: (size) => new THREE.BoxGeometry(...size),
  sphere: ([radius]) => new THREE.SphereGeometry(radius, 20, 12),
  cylinder: ([radius, length]) => new THREE.CylinderGeometry(radius, radius, length, 20).rotateX(Math.PI / 2),
};

function placed(object, rows) {
  if (rows) object.applyMatrix4(new THREE.Matrix4().set(...rows));
  return object;
}

function solid(geometry, colour, flatShading = false) {
  const color = new THREE.Color().setRGB(...(colour ?? STEEL).slice(0, 3), THREE.SRGBColorSpace);
  const side = flatShading ? THREE.DoubleSide : THREE.FrontSide;
  const mesh = new THREE.Mesh(geometry, new THREE.MeshPhongMaterial({ color, flatShading, side }));
  mesh.castShadow = true;
  return mesh;
}

/** Returns the parts of one of meshes.py's files, or none if it cannot be read. */
async function fetchMesh(number) {
  const parts = await fetch(`/meshes/${number}`).then((answer) => (answer.ok ? answer.json() : []), () => []);
  return parts.map(({ points, triangles, colour }) => {
    const geometry = new THREE.BufferGeometry().setIndex(triangles);
    return { geometry: geometry.setAttribute("position", new THREE.Float32BufferAttribute(points, 3)), colour };
  });
}

/** Returns the root link, and a function that sets the joints. `grown` is called as meshes arrive. */
export function buildRobot({ links }, grown) {
  const files = new Map();
  const frames = new Map();
  const joints = [];
  const root = new THREE.Group();
  for (const link of links) {
    const frame = new THREE.Group();
    frames.set(link.name, frame);
    (frames.get(link.parent) ?? root).add(placed(new THREE.Group(), link.origin).add(frame));
    if (link.joint) joints.push({ ...link.joint, frame, axis: new THREE.Vector3(...link.joint.axis) });
    for (const { kind, size, origin, colour, mesh } of link.shapes) {
      const shape = placed(new THREE.Group(), origin);
      frame.add(shape);
      if (kind !== "mesh") {
        shape.add(solid(GEOMETRIES[kind](size), colour));
        continue;
      }
      if (!files.has(mesh)) files.set(mesh, fetchMesh(mesh));
      shape.scale.set(...size);
      files.get(mesh).then((parts) => {
        parts.forEach((part) => shape.add(solid(part.geometry, part.colour ?? colour, true)));
        grown();
      });
    }
  }
  function pose(angles) {
    for (const { frame, axis, slides, motor, factor, offset } of joints) {
      const value = factor * angles[motor] + offset;
      if (slides) frame.position.copy(axis).multiplyScalar(value);
      else frame.quaternion.setFromAxisAngle(axis, value);
    }
  }
  return { root, pose };
}

/** Lines every `pitch` metres, drawn by the material so that they follow any ground. */
function groundMaterial(color, pitch) {
  const material = new THREE.MeshLambertMaterial({ color, flatShading: true });
  material.onBeforeCompile = (shader) => {
    shader.uniforms.pitch = { value: pitch };
    shader.vertexShader = `uniform float pitch; varying vec2 cell;\n${shader.vertexShader}`.replace(
      "#include <begin_vertex>",
      "#include <begin_vertex>\ncell = (modelMatrix * vec4(position, 1.0)).xy / pitch;",
    );
    shader.fragmentShader = `varying vec2 cell;\n${shader.fragmentShader}`.replace(
      "#include <color_fragment>",
      `vec2 off = abs(fract(cell - 0.5) - 0.5) / max(fwidth(cell), 1e-6);
       diffuseColor.rgb *= 1.0 + 0.5 * (1.0 - min(min(off.x, off.y), 1.0));`,
    );
  };
  return material;
}

function blockGeometry([x0, x1, y0, y1, top, gradient], floor) {
  const geometry = new THREE.BoxGeometry();
  const corners = geometry.attributes.position;
  for (let i = 0; i < corners.count; i++) {
    const x = corners.getX(i) < 0 ? x0 : x1;
    const z = corners.getZ(i) < 0 ? floor - 0.01 : top + gradient * (x - x0);
    corners.setXYZ(i, x, corners.getY(i) < 0 ? y0 : y1, z);
  }
  return geometry;
}

function gridGeometry({ heights, cell, at }) {
  const [rows, columns] = [heights.length, heights[0].length];
  const geometry = new THREE.PlaneGeometry(1, 1, columns - 1, rows - 1);
  heights.forEach((line, row) =>
    line.forEach((z, column) => {
      const index = (rows - 1 - row) * columns + column;
      geometry.attributes.position.setXYZ(index, at[0] + column * cell, at[1] + row * cell, z);
    }),
  );
  return geometry;
}

export function buildTerrain({ floor, pit, blocks, grid }, pitch) {
  const raised = groundMaterial(pit || grid ? 0x4a5566 : 0x5d6b80, pitch);
  const plane = new THREE.PlaneGeometry(200, 200, 20, 20).translate(0, 0, floor - (grid ? 0.002 : 0));
  const meshes = [
    new THREE.Mesh(plane, groundMaterial(pit ? 0x12161c : 0x414b5a, pitch)),
    ...blocks.map((block) => new THREE.Mesh(blockGeometry(block, floor), raised)),
    ...(grid ? [new THREE.Mesh(gridGeometry(grid), raised)] : []),
  ];
  meshes.forEach((mesh) => (mesh.receiveShadow = true));
  return new THREE.Group().add(...meshes);
}

export function dispose(group) {
  group.traverse((object) => {
    object.geometry?.dispose();
    object.material?.dispose();
  });
  group.clear();
}
