import mne
import numpy as np

from synth_eeg import Headset, head


def test_the_lead_field_is_that_of_mnes_four_layer_sphere():
    headset = Headset.named("synamps2").shifted(7, -4)
    electrodes = (*headset.positions, head.position_of("Fp1"), head.position_of("T9"))
    places = {str(row): np.array(xyz) for row, xyz in enumerate((*electrodes, headset.reference))}
    info = mne.create_info(list(places), 1.0, "eeg")
    with mne.use_log_level("error"):
        info.set_montage(mne.channels.make_dig_montage(places, coord_frame="head"))
        dipoles = {"rr": head.CORTEX_M * head.cortex(), "nn": head.cortex()}
        sphere = mne.make_sphere_model((0.0, 0.0, 0.0), head.RADIUS_M)
        solution = mne.make_forward_solution(
            info, None, mne.setup_volume_source_space(pos=dipoles), sphere
        )
    gains = solution["sol"]["data"].reshape(len(places), -1, 3)
    expected, found = gains[:-1] - gains[-1], head.lead_field(electrodes, headset.reference)
    # MNE fits its three dipoles anew, and where that ends depends a little on scipy's version.
    np.testing.assert_allclose(found, expected, atol=2e-3 * np.abs(expected).max())
