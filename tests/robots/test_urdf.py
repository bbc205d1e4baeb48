"""Reading a URDF, its kinematics and its collisions, and a robot of one's own on top of them."""

import re
import struct

import numpy as np
import pytest

import robots
from robots.bullet import Client
from robots.tabletop.chain import find_arm
from robots.tabletop.proposal import propose
from robots.urdf.description import RobotDescription
from robots.urdf.motion import JointReference

TETRAHEDRON = 0.02 * np.array([[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1]])
FACES = TETRAHEDRON[[[0, 2, 1], [0, 1, 3], [0, 3, 2], [1, 2, 3]]]
BINARY_STL = struct.pack("<80xI", 4) + b"".join(struct.pack("<12x9f2x", *f.flat) for f in FACES)
TEXT_STL = "solid\n{}endsolid\n".format(
    "".join(
        "facet normal 0 0 0\nouter loop\n{}endloop\nendfacet\n".format(
            "".join("vertex {} {} {}\n".format(*corner) for corner in face)
        )
        for face in FACES
    )
).encode()


def swap(old, new, count=1):
    return lambda text: re.sub(old, new, text, count=count)


def meshed(name):
    return swap(r'(name="link6".*?<geometry>).*?(</geometry>)', rf'\1<mesh filename="{name}"/>\2')


@pytest.mark.parametrize(
    ("edit", "fragment"),
    [
        (lambda text: "", "not well-formed XML"),
        (lambda text: text[:900], "not well-formed XML"),
        (lambda text: "<sdf/>", "It is SDF"),
        (lambda text: "<robot/>", "no <link>"),
        (swap('name="link2"', 'name="link1"'), "two links are named 'link1'"),
        (swap('child link="link6"', 'child link="hand"'), "'J6': it joins the link 'hand'"),
        (swap('child link="link6"', 'child link="link2"'), "'link2' has two parents"),
        (swap("</robot>", '<link name="camera"/></robot>'), "no joint connects the links"),
        (swap('parent link="link1"', 'parent link="link4"'), "form a loop"),
        (swap("revolute", "floating"), "its type 'floating'"),
        (swap("<limit.*?>", ""), "'J1': it needs a <limit>"),
        (swap('lower="-2.7" upper="2.7"', 'lower="-170" upper="170"'), "look like degrees"),
        (swap('axis xyz="0 0 1"', 'axis xyz="0 0 0"'), "axis has no direction"),
        (swap('axis xyz="0 0 1"', 'axis xyz="0 0 nan"'), "must be 3 finite"),
        (swap("</joint>", '<mimic joint="J9"/></joint>'), "mimics 'J9'"),
        (swap("</joint>", '<mimic joint="J1"/></joint>'), "in a circle"),
        (swap("revolute", "fixed", 2), "5 to 7 joints, and 4 lead"),
        (swap('upper="2.7"', 'upper="-2.6"', 0), "no room in which the tool"),
        (meshed("package://hand/a.stl"), "'link6': the mesh package://hand/a.stl was not found"),
        (meshed("arm.urdf"), "is none of .stl"),
        (swap("cylinder", "cone"), "its shape <cone>"),
    ],
)
def test_a_file_that_will_not_do_says_why(edit, fragment, write_arm):
    path = write_arm(edit=edit)
    with pytest.raises(ValueError, match=re.escape(fragment)) as caught:
        propose(path)
    assert str(caught.value).count(f"{path}: ") == 1


def test_an_arm_in_millimetres_or_with_too_many_joints_says_so(write_arm):
    with pytest.raises(ValueError, match="lengths are in metres"):
        propose(write_arm(scale=1000))
    with pytest.raises(ValueError, match="8 lead to its hand: J1, "):
        propose(write_arm("zyzyzyzy"))
    for finger in ("left", "right"):
        with pytest.raises(ValueError, match=f"'{finger}' is a finger"):
            propose(write_arm(gripper=True), finger)
    with pytest.raises(ValueError, match=r"unknown link .*'hand'. Choose from: link0"):
        propose(write_arm(), "hand")


@pytest.mark.parametrize(
    ("name", "content", "fragment"),
    [
        ("a.stl", BINARY_STL[:-20], "cut short"),
        ("a.stl", TEXT_STL[:200], "cut short"),
        ("a.stl", b"version https://git-lfs.github.com/spec/v1\n", "git lfs pull"),
        ("a.obj", b"no mesh", "no triangles"),
        ("a.dae", b"<COLLADA/>", "no triangles"),
    ],
)
def test_a_broken_mesh_never_leaves_a_link_that_touches_nothing(name, content, fragment, write_arm):
    path = write_arm(edit=meshed(name))
    path.with_name(name).write_bytes(content)
    with pytest.raises(ValueError, match=fragment):
        robots.Mechanism(path).contact(np.zeros(6), np.zeros(6))


@pytest.mark.parametrize("content", [BINARY_STL, TEXT_STL], ids=["binary", "text"])
@pytest.mark.parametrize("where", ["hand", "lab/hand", "install/share/hand"])
def test_a_packages_mesh_is_found_and_is_solid(content, where, write_arm, tmp_path, monkeypatch):
    monkeypatch.setenv("ROS_PACKAGE_PATH", str(tmp_path / "lab"))
    monkeypatch.setenv("AMENT_PREFIX_PATH", str(tmp_path / "install"))
    (tmp_path / where).mkdir(parents=True)
    (tmp_path / where / "a b.STL").write_bytes(content)
    path, upright = write_arm(edit=meshed("package://hand/a%20b.STL")), np.zeros(6)
    for height_mm, touches in ((985, True), (1000, False)):  # Its corner is at 985 mm.
        box = {"name": "lamp", "centre_mm": [0, 0, height_mm], "size_mm": [50, 50, 10]}
        assert bool(robots.Mechanism(path, obstacles=[box]).contact(upright, upright)) == touches


def test_xacro_is_expanded_with_its_packages_and_arguments(write_arm, tmp_path):
    pytest.importorskip("xacrodoc")
    head = '<robot name="arm" xmlns:xacro="http://www.ros.org/wiki/xacro">'
    arm = write_arm().read_text().replace('velocity="3"', 'velocity="${2 * speed}"')
    macro = arm.replace('<robot name="arm">', f'{head}<xacro:macro name="arm" params="speed">')
    for package in ("maker", "lab"):
        (tmp_path / package).mkdir()
    (tmp_path / "maker/arm.xacro").write_text(macro.replace("</robot>", "</xacro:macro></robot>"))
    (path := tmp_path / "lab/cell.urdf.xacro").write_text(
        f'{head}<xacro:include filename="$(find maker)/arm.xacro"/>'
        '<xacro:arm speed="$(arg speed)"/></robot>'
    )
    assert robots.Mechanism(path, xacro_args={"speed": 0.5}).ranges[0].speed == 1
    with pytest.raises(ValueError, match=r"speed.*--xacro-arg"):
        robots.Mechanism(path)
    with pytest.raises(ValueError, match="only defines xacro macros"):
        robots.Mechanism(tmp_path / "maker/arm.xacro")


@pytest.mark.parametrize(
    ("name", "joints", "fingers", "tool"),
    [
        ("KUKA iiwa", 7, [], "lbr_iiwa_link_7"),
        ("xArm 6", 6, ["drive_joint"], "link6"),
        ("UR5", 6, [], "tool0"),
        ("SO-101", 5, ["gripper"], "gripper_frame_link"),
    ],
)
def test_the_arm_is_found_and_moves_as_in_pybullet(name, joints, fingers, tool, makers_urdf):
    urdf, bullet = makers_urdf(name), Client()
    arm = find_arm(RobotDescription.read(urdf), None)
    assert (len(arm.joints), [j.name for j in arm.fingers], arm.tool) == (joints, fingers, tool)
    mechanism = robots.Mechanism(urdf, joints=[j.name for j in arm.joints], tool=tool)
    body = bullet.load(
        str(urdf), flags=bullet.URDF_IGNORE_VISUAL_SHAPES | bullet.URDF_IGNORE_COLLISION_SHAPES
    )
    infos = [bullet.getJointInfo(body, index) for index in range(bullet.getNumJoints(body))]
    index_of = {info[column].decode(): info[0] for column in (1, 12) for info in infos}
    pose = np.random.default_rng(0).uniform(*mechanism.bounds)
    for joint, position in zip(mechanism.names, pose, strict=True):
        bullet.resetJointState(body, index_of[joint], position)
    position, turn = bullet.getLinkState(body, index_of[tool])[4:6]
    frame = mechanism.chain.tool_frame(pose)
    np.testing.assert_allclose(frame[:3, 3], position, atol=1e-6)
    np.testing.assert_allclose(frame[:3, :3].flat, bullet.getMatrixFromQuaternion(turn), atol=1e-6)


def test_fingers_of_two_joints_each_take_an_object(makers_urdf, tmp_path, monkeypatch):
    makers = makers_urdf("UR5").parents[2]
    monkeypatch.setenv("ROS_PACKAGE_PATH", str(makers.parents[1]))
    freed = swap(r'(joint_finger\w+"\s+type=)"fixed"', r'\1"revolute"', 0)
    text = (makers / "kinova_description/robots/kinova.urdf").read_text()
    (urdf := tmp_path / "jaco.urdf").write_text(freed(text))
    options = propose(urdf).options
    assert (len(options["joints"]), len(options["gripper"]), options["task"]) == (6, 4, "carry")


def test_a_follower_in_the_arm_turns_with_its_leader(write_arm):
    follows = swap(
        '(name="J3".*?)</joint>', r'\1<mimic joint="J2" multiplier="-1" offset="0.1"/></joint>'
    )
    coupled = robots.Mechanism(write_arm(edit=follows)).chain.tool_frame(
        np.array([0.2, 0.5, 0, 1, 0])
    )
    free = robots.Mechanism(write_arm()).chain.tool_frame(np.array([0.2, 0.5, -0.4, 0, 1, 0]))
    np.testing.assert_allclose(coupled, free, atol=1e-12)


def test_no_wire_is_thin_enough_to_be_jumped(write_arm):
    path, (start, end) = write_arm(), np.array([[-1, 1.5, 0, 0, 0, 0], [1, 1.5, 0, 0, 0, 0.0]])
    assert robots.Mechanism(path).contact(start, end) is None
    for angle in np.random.default_rng(0).uniform(-0.9, 0.9, 8):
        centre_mm = [740 * np.cos(angle), 740 * np.sin(angle), 250]
        wire = {"name": "the wire", "centre_mm": centre_mm, "size_mm": [0.5, 0.5, 400]}
        arm = robots.Mechanism(path, obstacles=[wire], clearance_mm=1)
        assert arm.contact(start, start) is arm.contact(end, end) is None
        assert "too near the wire" in arm.contact(start, end)


def test_the_table_and_the_arm_itself_are_in_the_way(write_arm):
    arm, upright = robots.Mechanism(write_arm()), np.zeros(6)
    assert "the table" in arm.contact(upright, np.array([0, 2.0, 0, 0, 0, 0]))
    assert re.fullmatch(
        r"link[12] would .* link[56]", arm.contact(upright, np.array([0, 0, 2.7, 0, 2, 0]))
    )


def test_a_move_keeps_to_its_speeds_and_waits_for_the_one_before():
    speeds, corner, end = np.array([0.3, 0.1]), np.array([0.3, 0.05]), np.array([0.3, 0.25])
    reference = JointReference(np.zeros(2), speeds)
    reference.head_for(corner, 0.0)
    reference.head_for(end, 0.1)
    track = np.array([reference.at(time_s) for time_s in np.arange(0, 4, 0.01)])
    assert np.abs(np.diff(track, axis=0)).max(axis=0) / 0.01 == pytest.approx(speeds)
    assert reference.at(1.25) == pytest.approx(corner)
    assert reference.end_s == pytest.approx(1.25 + 2.25)
